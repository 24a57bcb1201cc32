format: jb-book
root: index
parts:
  - caption: Curves
    chapters:
      - file: chapters/01-describing-growth
      - file: chapters/02-fitting-a-curve
      - file: chapters/03-age-and-past-length
      - file: cases/erie-walleye
      - file: cases/bass-and-whitefish
  - caption: Fish differ
    chapters:
      - file: chapters/04-tagged-fish
      - file: chapters/05-growth-histories
      - file: cases/toothfish
      - file: cases/walleye-and-perch
  - caption: Years differ
    chapters:
      - file: chapters/06-years-and-cohorts
      - file: chapters/07-many-areas-many-models
      - file: cases/erie-cohorts
      - file: cases/sablefish
  - caption: Temperature
    chapters:
      - file: chapters/08-energy-budget
      - file: chapters/09-degree-days
      - file: chapters/10-base-temperature
      - file: cases/sparkling-lake
  - caption: Life history
    chapters:
      - file: chapters/11-maturity-from-growth
      - file: chapters/12-red-snapper
      - file: cases/erie-maturity
  - caption: Advice
    chapters:
      - file: chapters/13-per-recruit
      - file: chapters/14-your-own-data
  - caption: Appendices
    chapters:
      - file: appendices/tables
      - file: appendices/reproduced
      - file: appendices/speed
      - file: appendices/teaching
      - file: appendices/glossary
      - file: appendices/api
      - file: appendices/references
