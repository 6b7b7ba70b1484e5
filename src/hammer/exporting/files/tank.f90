! Couples a surge tank of the host's own to a junction, through a port, as tank.c does.
!
!     gfortran libhammer.f90 tank.f90 -L. -lhammer -Wl,-rpath,'$ORIGIN' -o tank
!     ./tank model.hammer JUNCTION AREA
program tank
    use, intrinsic :: iso_c_binding
    use, intrinsic :: iso_fortran_env, only: error_unit
    use libhammer
    implicit none

    character(len=1024) :: model, junction, word
    character(kind=c_char, len=512) :: message
    type(c_ptr) :: sim, port
    type(hammer_port_state) :: pipes
    real(c_double) :: area, level, demand, inflow, rise, coasting

    if (command_argument_count() /= 3) error stop "Usage: tank MODEL JUNCTION AREA"
    call get_command_argument(1, model)
    call get_command_argument(2, junction)
    call get_command_argument(3, word)
    read (word, *) area

    if (hammer_open(trim(model)//c_null_char, sim, message, len(message, c_size_t)) /= HAMMER_OK) then
        write (error_unit, "(a)") message(:index(message, c_null_char) - 1)
        stop 2
    end if
    call check(hammer_find_port(sim, trim(junction)//c_null_char, port))
    call check(hammer_port_read(port, pipes))

    level = pipes%head
    demand = pipes%flow
    inflow = 0
    rise = 0.5d0*hammer_time_step(sim)/area  ! the trapezoidal rule
    print "(a)", "time (s),level (m),inflow (m3/s)"
    do
        print "(es24.16e3, 2(',', es25.16e3))", hammer_time(sim), level, inflow
        if (hammer_time(sim) >= hammer_duration(sim)*(1 - 1d-12)) exit
        call check(hammer_port_read(port, pipes))
        ! The pipes give level = c - b (demand + inflow), and the tank level = coasting + rise inflow.
        coasting = level + rise*inflow
        inflow = (pipes%c - pipes%b*demand - coasting)/(pipes%b + rise)
        level = coasting + rise*inflow
        call check(hammer_port_set_head(port, level))
        call check(hammer_step(sim))
    end do
    call hammer_close(sim)

contains

    subroutine check(status)
        integer(c_int), intent(in) :: status
        if (status == HAMMER_OK) return
        write (error_unit, "(a)") hammer_string(hammer_message(sim))
        call hammer_close(sim)
        stop 1
    end subroutine
end program
