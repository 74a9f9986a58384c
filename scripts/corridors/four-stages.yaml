# One signal with four stages and 16 s of intergreens, as in the cumulative curves paper. The volumes are assumed.
version: 1
name: Four stages
control: {cycle: {shortest_s: 36, longest_s: 196}}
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
    cycle_s: 193
    max_wait_s: 200
    groups:
      - {id: eb, min_green_s: 5, max_green_s: 45}
      - {id: eb-left, min_green_s: 5, max_green_s: 45}
      - {id: nb, min_green_s: 5, max_green_s: 45}
      - {id: nb-left, min_green_s: 5, max_green_s: 45}
      - {id: wb, min_green_s: 5, max_green_s: 45}
      - {id: wb-left, min_green_s: 5, max_green_s: 45}
      - {id: sb, min_green_s: 5, max_green_s: 45}
      - {id: sb-left, min_green_s: 5, max_green_s: 45}
    stages:
      - {id: east-west, groups: [eb, wb], green_s: 45}
      - {id: east-west-left, groups: [eb-left, wb-left], green_s: 44}
      - {id: north-south, groups: [nb, sb], green_s: 45}
      - {id: north-south-left, groups: [nb-left, sb-left], green_s: 43}
    approaches:
      - id: eb
        upstream: west
        lane_groups:
          - id: eb
            lanes: 2
            movements:
              - {turn: right, to: south, group: eb, volume_vph: 70}
              - {turn: through, to: east, group: eb, volume_vph: 600}
          - id: eb-left
            bay_length_m: 120
            movements: [{turn: left, to: north, group: eb-left, volume_vph: 140}]
      - id: nb
        upstream: south
        lane_groups:
          - id: nb
            lanes: 2
            movements:
              - {turn: right, to: east, group: nb, volume_vph: 70}
              - {turn: through, to: north, group: nb, volume_vph: 460}
          - id: nb-left
            bay_length_m: 120
            movements: [{turn: left, to: west, group: nb-left, volume_vph: 120}]
      - id: wb
        upstream: east
        lane_groups:
          - id: wb
            lanes: 2
            movements:
              - {turn: right, to: north, group: wb, volume_vph: 70}
              - {turn: through, to: west, group: wb, volume_vph: 540}
          - id: wb-left
            bay_length_m: 120
            movements: [{turn: left, to: south, group: wb-left, volume_vph: 130}]
      - id: sb
        upstream: north
        lane_groups:
          - id: sb
            lanes: 2
            movements:
              - {turn: right, to: west, group: sb, volume_vph: 70}
              - {turn: through, to: south, group: sb, volume_vph: 420}
          - id: sb-left
            bay_length_m: 120
            movements: [{turn: left, to: east, group: sb-left, volume_vph: 110}]
bus_routes:
  - {id: east, via: [west, junction, east], headway_s: 300}
  - {id: north, via: [south, junction, north], headway_s: 300}
