# Three Swiss cities.
graph [
  node [ id 0 label "Z&#252;rich" Longitude 8.54 Latitude 47.38 ]
  node [ id 1 label "Bern" Longitude 7.45 Latitude 46.95 ]
  node [ id 2 label "Genève" Longitude 6.14 Latitude 46.20 ]
  edge [ source 0 target 1 ]
  edge [ source 1 target 2 ]
  edge [ source 1 target 2 ]
]
