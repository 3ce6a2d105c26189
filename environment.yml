# The packages of pyproject.toml, for conda. Run `conda env create` in this folder.
name: ualbp
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - beautifulsoup4>=4.12
  - charset-normalizer>=3.3
  - cloudpickle>=3.0
  - defusedxml>=0.7
  - highspy>=1.12
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1.2
  - joblib>=1.4
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib>=3.11
  - nbconvert>=7.16.6
  - nbformat>=5.10
  - numba>=0.61
  - llvmlite>=0.44
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10.3
  - platformdirs>=4.2
  - pooch>=1.8
  - psutil>=5.9.8
  - pygments>=2.17
  - scipy>=1.15
  - seaborn>=0.13.2
  - statsmodels>=0.14.2
  - tqdm>=4.66
  # The `cluster` extra
  - distributed>=2024.8
  # The `dev` extra
  - hypothesis>=6.100
  - mypy>=1.11
  - pulp>=2.9,<4
  - pytest>=8.2
  - pytest-timeout>=2.3.1
  - pytest-xdist>=3.6.1
  - ruff>=0.6
  - pip
  - pip:
      - --editable .
