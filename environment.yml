# conda env create -f environment.yml && conda activate pso-plus
name: pso-plus
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  # The versions behind the committed results. PSO+ gives the same rows with others.
  - numpy=2.4.6
  - scipy=1.17.1
  - cloudpickle>=3
  - contourpy>=1.2.1
  - filelock>=4.2
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jinja2>=3.1.2
  - joblib>=1.6
  - jupyter_client>=8.6
  - jupyter_core>=5.7
  - jupyterlab>=4.2
  - matplotlib-base>=3.9
  - nbclient>=0.10
  - nbformat>=5.10
  - numba>=0.61
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10.3
  - psutil>=5.9.5
  - pylatexenc>=2.10
  - pyyaml>=6
  - seaborn>=0.13.2
  - tabulate>=0.9
  - tqdm>=4.66
  - pip
  - pip:
      - -e .  # with landlockpy, which conda-forge lacks
