# conda env create -f environment.yml, from this folder. It adds Quarto, which pip cannot install.
name: gmc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - quarto>=1.9
  - pip
  - pip:
      # jupyter, papermill, pandas, matplotlib and the rest, at the versions that the tests run on.
      - -c requirements.txt
      - -e .[lab]
