project(
  'hammer-transient',
  'c',
  'cython',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=gnu11,c11'],
)

py = import('python').find_installation(pure: false)

subdir('src/hammer/_kernels')

# Every Python file, stub, header and example under src/hammer is installed.
install_subdir(
  'src/hammer',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_files: ['_kernels/meson.build', '_kernels/lanes/meson.build', '_kernels/library/meson.build'],
)
