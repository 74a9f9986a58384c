# One signal with three stages. The minimum greens, lost time, occupancies, turning shares and the arterial's
# 1,100 cars an hour are those of the clearance reliability paper. The lanes and the other flows are assumed.
version: 1
name: Three stages
occupancy: {car_persons: 2.5, bus_persons: 40}
control: {cycle: {longest_s: 180}}
arterials:
  - {id: main, signals: [junction]}
boundaries:
  - {id: west, x_m: -400, y_m: 0}
  - {id: east, x_m: 400, y_m: 0}
  - {id: south, x_m: 0, y_m: -400}
  - {id: north, x_m: 0, y_m: 400}
signals:
  - id: junction
    x_m: 0
    y_m: 0
    cycle_s: 76
    max_wait_s: 200
    groups:
      - {id: main, min_green_s: 20, red_clearance_s: 0}
      - {id: cross, min_green_s: 20, red_clearance_s: 0}
      - {id: left, min_green_s: 10, red_clearance_s: 0}
    stages:
      - {id: main, groups: [main], green_s: 30}
      - {id: left, groups: [left], green_s: 10}
      - {id: cross, groups: [cross], green_s: 27}
    approaches:
      - id: eb
        upstream: west
        lane_groups:
          - id: eb
            lanes: 2
            movements:
              - {turn: right, to: south, group: main, volume_vph: 110}
              - {turn: through, to: east, group: main, volume_vph: 935}
          - id: eb-left
            bay_length_m: 80
            movements: [{turn: left, to: north, group: left, volume_vph: 55}]
      - id: nb
        upstream: south
        lane_groups:
          - id: nb
            lanes: 2
            movements:
              - {turn: right, to: east, group: cross, volume_vph: 90}
              - {turn: through, to: north, group: cross, volume_vph: 760}
      - id: wb
        upstream: east
        lane_groups:
          - id: wb
            lanes: 2
            movements:
              - {turn: right, to: north, group: main, volume_vph: 110}
              - {turn: through, to: west, group: main, volume_vph: 935}
          - id: wb-left
            bay_length_m: 80
            movements: [{turn: left, to: south, group: left, volume_vph: 55}]
      - id: sb
        upstream: north
        lane_groups:
          - id: sb
            lanes: 2
            movements:
              - {turn: right, to: west, group: cross, volume_vph: 90}
              - {turn: through, to: south, group: cross, volume_vph: 760}
bus_routes:
  - {id: east, via: [west, junction, east], headway_s: 120}
  - {id: west, via: [east, junction, west], headway_s: 120}
