# One signal below another, with a bus lane. The cycle, red, car flow and headway are those of Burgener, Ramezani and
# Geroliminis. The lengths, the stop, the buses' times and the cross street are assumed.
version: 1
name: Bus offset
occupancy: {car_persons: 1, bus_persons: 25}
arterials:
  - {id: main, signals: [junction]}
boundaries:
  - {id: west, x_m: -400, y_m: 0, upstream_signal: {cycle_s: 120, green_s: 66}}
  - {id: east, x_m: 400, y_m: 0}
  - {id: south, x_m: 0, y_m: -400}
  - {id: north, x_m: 0, y_m: 400}
signals:
  - id: junction
    x_m: 0
    y_m: 0
    cycle_s: 120
    coordinated_stage: main
    groups:
      - {id: eb, min_green_s: 10}
      - {id: nb, min_green_s: 10}
    stages:
      - {id: main, groups: [eb], green_s: 67}
      - {id: cross, groups: [nb], green_s: 45}
    approaches:
      - id: eb
        upstream: west
        lane_groups:
          - id: eb-bus
            bus_only: true
            movements: [{turn: through, to: east, group: eb, volume_vph: 0}]
          - id: eb
            lanes: 2
            movements: [{turn: through, to: east, group: eb, volume_vph: 1100}]
      - id: nb
        upstream: south
        lane_groups:
          - id: nb
            movements: [{turn: through, to: north, group: nb, volume_vph: 200}]
bus_routes:
  - id: line
    via: [west, junction, east]
    headway_s: 180
    enters_at_s: 45
    entry_spread_s: 8
    stops: [{at_m: 200, dwell_s: 30, dwell_spread_s: 10}]
