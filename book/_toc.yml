format: jb-book
root: index
parts:
  - caption: Curves
    chapters:
      - file: chapters/describing-growth
      - file: chapters/fitting-a-curve
      - file: chapters/more-curves
      - file: chapters/age-and-past-length
      - file: chapters/lengths-alone
      - file: cases/erie-walleye
      - file: cases/mosquitofish
      - file: cases/bass-and-whitefish
      - file: cases/hidden-ages
  - caption: Samples
    chapters:
      - file: chapters/keys-and-length-classes
      - file: chapters/limits-gear-and-hauls
      - file: chapters/how-many-to-age
      - file: cases/rock-bass-and-snapper
      - file: cases/sockeye-nets
  - caption: Fish differ
    chapters:
      - file: chapters/tagged-fish
      - file: chapters/tags-without-ages
      - file: chapters/growth-histories
      - file: cases/toothfish
      - file: cases/bonito
      - file: cases/walleye-and-perch
  - caption: Places and years differ
    chapters:
      - file: chapters/many-lakes
      - file: chapters/years-and-cohorts
      - file: chapters/many-areas-many-models
      - file: chapters/climate-record
      - file: cases/devil-rays
      - file: cases/erie-cohorts
      - file: cases/sablefish
      - file: cases/yellowfin-sole
  - caption: Temperature
    chapters:
      - file: chapters/energy-budget
      - file: chapters/degree-days
      - file: chapters/base-temperature
      - file: cases/sparkling-lake
  - caption: Life history
    chapters:
      - file: chapters/maturity-from-growth
      - file: chapters/red-snapper
      - file: cases/erie-maturity
  - caption: Advice
    chapters:
      - file: chapters/weight-and-mortality
      - file: chapters/per-recruit
      - file: chapters/length-limits
      - file: chapters/assessment-inputs
      - file: chapters/your-own-data
      - file: cases/winnebago-walleye
      - file: cases/keuska-lake
      - file: cases/lingcod
  - caption: Appendices
    chapters:
      - file: appendices/tables
      - file: appendices/reproduced
      - file: appendices/studies
      - file: appendices/trust
      - file: appendices/speed
      - file: appendices/teaching
      - file: appendices/glossary
      - file: appendices/from-r
      - file: appendices/api
        sections:
          - file: appendices/api/tables
          - file: appendices/api/curves
          - file: appendices/api/ageing
          - file: appendices/api/samples
          - file: appendices/api/tags
          - file: appendices/api/histories
          - file: appendices/api/years
          - file: appendices/api/bioenergetics
          - file: appendices/api/degree-days
          - file: appendices/api/life-history
          - file: appendices/api/advice
          - file: appendices/api/results
          - file: appendices/api/display
      - file: appendices/references
