# NSFNET with 14 nodes and 21 links. Lengths are those of Net2Plan's
# NSFNet_N14_E42 (github.com/girtel/Net2Plan), which credits Ramaswami and
# Sivarajan, IEEE JSAC, 1996. The coordinates are approximate, for the map.
version: 1
nodes:
  - {name: 1, lat: 47.6, lon: -122.3}  # Seattle
  - {name: 2, lat: 37.4, lon: -122.1}  # Palo Alto
  - {name: 3, lat: 32.7, lon: -117.2}  # San Diego
  - {name: 4, lat: 40.8, lon: -111.9}  # Salt Lake City
  - {name: 5, lat: 40.0, lon: -105.3}  # Boulder
  - {name: 6, lat: 29.8, lon: -95.4}  # Houston
  - {name: 7, lat: 40.8, lon: -96.7}  # Lincoln
  - {name: 8, lat: 40.1, lon: -88.2}  # Champaign
  - {name: 9, lat: 40.4, lon: -80.0}  # Pittsburgh
  - {name: 10, lat: 33.7, lon: -84.4}  # Atlanta
  - {name: 11, lat: 42.3, lon: -83.7}  # Ann Arbor
  - {name: 12, lat: 42.4, lon: -76.5}  # Ithaca
  - {name: 13, lat: 40.3, lon: -74.7}  # Princeton
  - {name: 14, lat: 39.0, lon: -76.9}  # College Park
links:
  - {a: 1, b: 2, km: 1100}
  - {a: 1, b: 3, km: 1600}
  - {a: 1, b: 8, km: 2800}
  - {a: 2, b: 3, km: 600}
  - {a: 2, b: 4, km: 1000}
  - {a: 3, b: 6, km: 2000}
  - {a: 4, b: 5, km: 600}
  - {a: 4, b: 11, km: 2400}
  - {a: 5, b: 6, km: 1100}
  - {a: 5, b: 7, km: 800}
  - {a: 6, b: 10, km: 1200}
  - {a: 6, b: 14, km: 2000}
  - {a: 7, b: 8, km: 700}
  - {a: 8, b: 9, km: 700}
  - {a: 9, b: 10, km: 900}
  - {a: 9, b: 12, km: 500}
  - {a: 9, b: 13, km: 500}
  - {a: 11, b: 12, km: 800}
  - {a: 11, b: 13, km: 800}
  - {a: 12, b: 14, km: 300}
  - {a: 13, b: 14, km: 300}
