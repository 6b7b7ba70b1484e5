# These files are compiled a second time, as part of this package, where a `real` is a vector: see ../real.pxd.
copy = files(meson.project_source_root() / 'tools/copy_into_lanes.py')
twins = []
foreach name : [
  'air_valve', 'air_vessel', 'attempt', 'check_valve', 'cluster', 'column', 'elementary', 'four_quadrants',
  'friction', 'governor', 'head_bounds', 'junction', 'link_bounds', 'lone_link', 'newton', 'outlet',
  'pipe_ends', 'pump', 'pump_curve', 'rate', 'relief_valve', 'signal', 'sparse', 'state', 'swing', 'table',
  'tank', 'turbine', 'turbine_runner', 'valve',
]
  twins += custom_target(input: '..' / name + '.pxd', output: name + '.pxd', command: [py, copy, '@INPUT@', '@OUTPUT@'])
endforeach
