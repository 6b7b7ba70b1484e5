! libhammer for Fortran 2008. libhammer.h says what each function does.
! A text that is passed in must end in c_null_char, and hammer_string reads one that is returned.
module libhammer
    use, intrinsic :: iso_c_binding
    implicit none

    enum, bind(c)
        enumerator :: HAMMER_OK = 0, HAMMER_BUSY, HAMMER_FAILED, HAMMER_BAD_VALUE, HAMMER_NO_EFFECT
        enumerator :: HAMMER_READ_ONLY, HAMMER_NO_CHECKPOINT, HAMMER_NO_MEMORY, HAMMER_STOPPED
        enumerator :: HAMMER_BAD_FILE, HAMMER_NOT_FOUND, HAMMER_NO_DEVICE
    end enum

    type, bind(c) :: hammer_port_state
        real(c_double) :: c, b, head, flow
    end type

    type, bind(c) :: hammer_device
        type(c_funptr) :: residual = c_null_funptr, commit = c_null_funptr, start = c_null_funptr
        type(c_ptr) :: state = c_null_ptr
        integer(c_size_t) :: state_count = 0
        type(c_ptr) :: data = c_null_ptr
    end type

    interface
        integer(c_int) function hammer_open(path, simulation, message, room) bind(c)
            import
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(out) :: simulation
            character(kind=c_char), intent(out) :: message(*)
            integer(c_size_t), value :: room
        end function
        integer(c_int) function hammer_open_memory(bytes, size, simulation, message, room) bind(c)
            import
            integer(c_int8_t), intent(in) :: bytes(*)
            integer(c_size_t), value :: size
            type(c_ptr), intent(out) :: simulation
            character(kind=c_char), intent(out) :: message(*)
            integer(c_size_t), value :: room
        end function
        subroutine hammer_close(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end subroutine
        type(c_ptr) function hammer_message(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        type(c_ptr) function hammer_kernel(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        type(c_ptr) function hammer_version() bind(c)
            import
        end function
        integer(c_int) function hammer_step(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        integer(c_int) function hammer_advance(simulation, steps) bind(c)
            import
            type(c_ptr), value :: simulation
            integer(c_long_long), value :: steps
        end function
        integer(c_int) function hammer_advance_to(simulation, time) bind(c)
            import
            type(c_ptr), value :: simulation
            real(c_double), value :: time
        end function
        integer(c_int) function hammer_advance_by(simulation, seconds) bind(c)
            import
            type(c_ptr), value :: simulation
            real(c_double), value :: seconds
        end function
        real(c_double) function hammer_time(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        real(c_double) function hammer_time_step(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        real(c_double) function hammer_duration(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        integer(c_int) function hammer_get_path(simulation, path, number) bind(c)
            import
            type(c_ptr), value :: simulation
            character(kind=c_char), intent(in) :: path(*)
            real(c_double), intent(out) :: number
        end function
        integer(c_int) function hammer_set_path(simulation, path, number) bind(c)
            import
            type(c_ptr), value :: simulation
            character(kind=c_char), intent(in) :: path(*)
            real(c_double), value :: number
        end function
        type(c_ptr) function hammer_path(simulation, index) bind(c)
            import
            type(c_ptr), value :: simulation
            integer(c_size_t), value :: index
        end function
        integer(c_int) function hammer_find(simulation, path, handle) bind(c)
            import
            type(c_ptr), value :: simulation
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(out) :: handle
        end function
        integer(c_int) function hammer_get(handle, number) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), intent(out) :: number
        end function
        integer(c_int) function hammer_set(handle, number) bind(c)
            import
            type(c_ptr), value :: handle
            real(c_double), value :: number
        end function
        integer(c_int) function hammer_release(handle) bind(c)
            import
            type(c_ptr), value :: handle
        end function
        type(c_ptr) function hammer_unit(handle) bind(c)
            import
            type(c_ptr), value :: handle
        end function
        integer(c_int) function hammer_find_port(simulation, node, port) bind(c)
            import
            type(c_ptr), value :: simulation
            character(kind=c_char), intent(in) :: node(*)
            type(c_ptr), intent(out) :: port
        end function
        integer(c_int) function hammer_port_read(port, state) bind(c)
            import
            type(c_ptr), value :: port
            type(hammer_port_state), intent(out) :: state
        end function
        integer(c_int) function hammer_port_set_head(port, head) bind(c)
            import
            type(c_ptr), value :: port
            real(c_double), value :: head
        end function
        integer(c_int) function hammer_port_set_flow(port, flow) bind(c)
            import
            type(c_ptr), value :: port
            real(c_double), value :: flow
        end function
        integer(c_int) function hammer_attach(simulation, id, device) bind(c)
            import
            type(c_ptr), value :: simulation
            character(kind=c_char), intent(in) :: id(*)
            type(hammer_device), intent(in) :: device
        end function
        integer(c_int) function hammer_checkpoint(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        integer(c_int) function hammer_rollback(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        integer(c_int) function hammer_reset(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        integer(c_size_t) function hammer_state_size(simulation) bind(c)
            import
            type(c_ptr), value :: simulation
        end function
        integer(c_int) function hammer_save(simulation, bytes, room) bind(c)
            import
            type(c_ptr), value :: simulation
            integer(c_int8_t), intent(out) :: bytes(*)
            integer(c_size_t), value :: room
        end function
        integer(c_int) function hammer_restore(simulation, bytes, size) bind(c)
            import
            type(c_ptr), value :: simulation
            integer(c_int8_t), intent(in) :: bytes(*)
            integer(c_size_t), value :: size
        end function
        integer(c_int) function hammer_warnings(simulation, text) bind(c)
            import
            type(c_ptr), value :: simulation
            type(c_ptr), intent(out) :: text
        end function
        integer(c_int) function hammer_log_to(simulation, logger, data) bind(c)
            import
            type(c_ptr), value :: simulation
            type(c_funptr), value :: logger
            type(c_ptr), value :: data
        end function
    end interface

contains

    function hammer_string(text) result(string)
        type(c_ptr), intent(in) :: text
        character(len=:), allocatable :: string
        character(kind=c_char), pointer :: letters(:)
        integer :: length
        string = ""
        if (.not. c_associated(text)) return
        call c_f_pointer(text, letters, [huge(length)])
        length = 0
        do while (letters(length + 1) /= c_null_char)
            length = length + 1
        end do
        if (length > 0) string = transfer(letters(:length), repeat(" ", length))
    end function
end module
