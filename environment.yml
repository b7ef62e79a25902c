# For conda. A test keeps it in step with pyproject.toml.
name: qmclib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - click>=8.1
  - filelock>=3.13
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - markupsafe>=2.1.2
  - matplotlib>=3.10
  - mistune>=3.0
  - nbclient>=0.10
  - nbformat>=5.10
  - numpy>=2.0
  - papermill>=2.6
  - psutil>=5.9.5
  - pygments>=2.15
  - pyyaml>=6.0
  - scipy>=1.15
  - tqdm>=4.66
  - hypothesis>=6.100
  - nbval>=0.11
  - pytest>=8.0
  - pytest-xdist>=3.8
  - pip
  - pip:
      - --editable .
