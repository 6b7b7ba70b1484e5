# libhammer and the binary of an FMU: the same objects, each with its own exports.
kernels = meson.project_source_root() / 'src/hammer/_kernels'

fingerprint = custom_target(
  output: 'fingerprint.h',
  input: [meson.project_source_root() / 'tools/fingerprint_layout.py', stepper],  # it follows every struct
  depend_files: [kernels / 'access.pxd', kernels / '../version.py'],
  command: [py, '@INPUT0@', kernels, '@OUTPUT@'],
)
bridge = custom_target(
  input: 'bridge.pyx',
  output: 'bridge.c',
  depfile: 'bridge.c.dep',
  command: [
    meson.get_compiler('cython').cmd_array(), cython_args, '-I', kernels / '../include', '--module-name', 'bridge',
    '--depfile', '@INPUT@', '--output-file', '@OUTPUT@',
  ],
)

library_args = c_args + section_args
if 'avx2' in builds
  library_args += '-DHM_DISPATCH'
endif
headers = include_directories('..', '../../include', 'fmi')
common = static_library(
  'hammer_common',
  bridge, fingerprint,
  'builds.c', 'devices.c', 'model_file.c', 'simulation.c', 'states.c', 'stepping.c', 'values.c', 'warnings.c',
  c_args: library_args,
  include_directories: headers,
  dependencies: py.dependency().partial_dependency(compile_args: true, includes: true),
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

foreach name, sources : {'hammer': [], 'hammer_fmu': ['fmi2.c', 'fmi3.c', 'unit.c']}
  exports = meson.current_source_dir() / name + '.map'
  shared_library(
    name,
    sources,
    objects: stepper_objects,
    link_whole: common,
    c_args: library_args,
    include_directories: headers,
    link_args: library_link_args + ['-Wl,--version-script=' + exports, '-Wl,-Bsymbolic'],
    link_depends: exports,
    dependencies: cc.find_library('m', required: false),
    gnu_symbol_visibility: 'hidden',
    install: true,
    install_dir: py.get_install_dir() / 'hammer/_kernels/library',
  )
endforeach
