// Shows the picture of the chosen run and generation. site/explorer.py draws them all.
"use strict";

for (const form of document.querySelectorAll("form.explorer")) {
  const runs = JSON.parse(form.dataset.runs);
  const slider = form.elements.generation;
  let wanted = slider.valueAsNumber; // kept while a shorter run is on show

  function show(event) {
    if (event?.target === slider) wanted = slider.valueAsNumber;
    const key = [...form.querySelectorAll("select")].map((menu) => menu.selectedIndex).join("-");
    const { generations, ending } = runs[key];
    slider.max = generations.length - 1;
    slider.value = Math.min(wanted, slider.max);
    const generation = generations[slider.value];
    const image = form.querySelector("img");
    image.src = image.parentElement.href = `${form.dataset.folder}/${key}/${generation}.png`;
    image.alt = `The swarms on ${form.querySelector("select").value} in generation ${generation}`;
    slider.ariaValueText = `Generation ${generation}`;
    form.elements.shown.value = generation;
    form.elements.ending.value = ending;
  }

  form.oninput = show;
  addEventListener("pageshow", () => show()); // a browser may have restored the menus
}
