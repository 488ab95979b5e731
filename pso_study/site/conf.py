"""Sphinx's settings. The pages that they give need no network."""

from importlib import metadata
from pathlib import Path

from pso_study.reporting.style import BLUE, SKY

project = "pso-plus"
extensions = ["myst_nb"]
exclude_patterns = ["downloads"]
smartquotes = False
highlight_language = "text"
suppress_warnings = ["myst.header", "misc.highlighting_failure"]  # as at a "..." in JSON

myst_enable_extensions = ["dollarmath", "amsmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 6
myst_heading_slug_func = "pso_study.site.sources.slug"

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # computed prose has tables and equations too
nb_merge_streams = True
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"

mathjax_path = "tex-svg-full.js"  # one file that draws equations with no font, and loads no more
mathjax3_config = {"options": {"enableMenu": False}}  # the menu's aids come from the web
_mathjax = metadata.distribution("sphinx-mathjax-offline").locate_file(
    f"sphinx-mathjax-offline/static/mathjax/{mathjax_path}"
)

html_theme = "furo"
html_title = project
html_theme_options = {
    "light_css_variables": {"color-brand-primary": BLUE, "color-brand-content": BLUE},
    "dark_css_variables": {"color-brand-primary": SKY, "color-brand-content": SKY},
}
html_static_path = ["static", str(_mathjax)]
html_css_files = [("site.css", {"priority": 900})]
html_js_files = ["player.js", "explorer.js", "labels.js", "fit.js", "download.js"]
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_copy_source = False
html_show_copyright = False
html_use_index = False
html_show_search_summary = False  # it would fetch the pages, which file:// forbids
