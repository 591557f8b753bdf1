# Chapters are named NN-name.ipynb and are numbered in that order, across the parts.
format: jb-book
root: book/index
parts:
  - caption: I. The method
    numbered: 1
    chapters:
      - glob: book/method/*
  - caption: II. Reproducing the paper
    numbered: 1
    chapters:
      - glob: book/reproduction/*
  - caption: III. Your own study
    numbered: 1
    chapters:
      - glob: book/practice/*
  - caption: "Labs: see how it works"
    chapters:
      - file: book/lab/regions
      - file: book/lab/distribution
  - caption: "Labs: rerun the paper"
    chapters:
      - file: book/lab/simulation
      - file: book/lab/study
  - caption: "Labs: your own study"
    chapters:
      - file: book/lab/planning
      - file: book/lab/summary
      - file: book/lab/data
  - caption: Reference
    chapters:
      - file: book/reference/paper
      - file: book/reference/notation
      - file: book/reference/api
      - file: book/reference/bibliography
      - file: book/reference/teaching
  - caption: For maintainers
    chapters:
      - file: book/reference/accuracy-and-speed
      - file: book/reference/contributing
