cc = meson.get_compiler('c')
checked = get_option('checked').to_string('True', 'False')

cython_args = [
  '-3', '-I', meson.project_source_root() / 'src', '-I', meson.project_build_root() / 'src',
  '-X', 'boundscheck=' + checked, '-X', 'initializedcheck=' + checked, '-X', 'wraparound=False',
  '-X', 'cdivision=True', '-X', 'auto_pickle=False',
]
# With no contraction, a lane rounds as a single run does: every fused multiply-add is written out.
c_args = cc.get_supported_arguments(
  '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math', '-Wno-psabi', '-Wno-unused-function',
  '-Wno-unused-but-set-variable',
)
link_args = []
stepper_args = []
if get_option('checked')
  # The kernels index raw pointers, which only the sanitisers can check.
  link_args = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all']
  c_args += link_args + ['-g', '-O1']
elif cc.get_argument_syntax() == 'gcc'
  # Literal flags select loop variants, which needs the inline functions really inlined.
  stepper_args = ['-DCYTHON_INLINE=inline __attribute__((always_inline))']
  # The cell loops are vector code already. Elsewhere, pairing scalars only lengthens the chain of a step.
  stepper_args += '-fno-tree-vectorize'
endif

builds = {'baseline': []}
if host_machine.cpu_family() == 'x86_64' and cc.get_argument_syntax() == 'gcc' and get_option('dispatch')
  builds += {
    'avx2': ['-mavx2', '-mfma'],
    'avx512': ['-mavx2', '-mfma', '-mavx512f', '-mavx512dq', '-mavx512vl'],
  }
endif

# libhammer links the steppers' own objects, and the linker drops all in them that needs Python.
section_args = cc.get_supported_arguments('-ffunction-sections', '-fdata-sections')
if get_option('checked')
  section_args += cc.get_supported_arguments('--param=asan-globals=0')  # or their list would keep it all
endif
library_link_args = link_args + ['-Wl,--gc-sections', '-Wl,-z,defs']
with_library = get_option('library').require(
  host_machine.system() == 'linux' and cc.sizeof('void *') == 8 and cc.links(
    '''
    int missing(void);
    static int dropped(void) { return missing(); }
    __attribute__((visibility("hidden"))) int (*table[])(void) = {dropped};
    int main(void) { return 0; }
    ''',
    args: c_args + section_args + library_link_args + ['-fPIC', '-shared'],
    name: 'a shared library without its unused functions',
  ),
  error_message: 'libhammer needs 64-bit Linux, and a linker that can drop unused sections',
).allowed()
if with_library
  stepper_args += section_args
endif

subdir('lanes')

# Cython runs once. Each build compiles its output, and differs only in its flags and the names of its entry points.
stepper = custom_target(
  input: 'stepper.pyx',
  output: 'stepper.c',
  depends: twins,
  depfile: 'stepper.c.dep',
  command: [
    meson.get_compiler('cython').cmd_array(), cython_args, '--module-name', 'hammer._kernels.stepper', '--depfile',
    '@INPUT@', '--output-file', '@OUTPUT@',
  ],
)
stepper_objects = []
foreach name, flags : builds
  foreach symbol : ['PyInit_stepper', 'hm_advance', 'hm_lanes', '__pyx_module_is_main_hammer___kernels__stepper']
    flags += '-D@0@=@0@_@1@'.format(symbol, name)
  endforeach
  module = py.extension_module(
    'stepper_' + name,
    stepper,
    c_args: c_args + stepper_args + flags,
    link_args: link_args,
    dependencies: cc.find_library('m', required: false),
    install: true,
    subdir: 'hammer/_kernels',
  )
  stepper_objects += module.extract_all_objects(recursive: false)
endforeach

py.extension_module(
  'layout',
  'layout.pyx',
  cython_args: cython_args,
  c_args: c_args,
  link_args: link_args,
  override_options: ['optimization=0'],  # it only describes, and is slow to optimise
  install: true,
  subdir: 'hammer/_kernels',
)

# What a host calls. These reach the time loop through a pointer, so one build serves every stepper.
foreach name : ['callbacks', 'host']
  py.extension_module(
    name,
    name + '.pyx',
    cython_args: cython_args + ['-I', meson.project_source_root() / 'src/hammer/include'],
    c_args: c_args,
    link_args: link_args,
    include_directories: include_directories('../include'),
    dependencies: cc.find_library('m', required: false),
    install: true,
    subdir: 'hammer/_kernels',
  )
endforeach

if with_library
  subdir('library')
endif
