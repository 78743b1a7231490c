# For conda users: `conda env create` in this folder. The versions are those of requirements.lock.
name: ringwalk
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11,<3.14
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .
