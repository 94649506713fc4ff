! A plug-in in Fortran: Euler's buckling load of a pinned column. Keel takes finite differences of it.
!
!     gfortran -shared -fPIC ../../include/keel/plugin.f90 column.f90 -o libcolumn.so
module column
    use keel_plugin_interface
    implicit none

    character(kind=c_char, len=6), target :: inputs = "E I L"//c_null_char
    character(kind=c_char, len=9), target :: outputs = "critical"//c_null_char

contains

    ! An empty binding name keeps the function out of the global namespace.
    integer(c_int) function evaluate(context, count, x, y, dydx, message) bind(c, name="")
        type(c_ptr), value :: context, dydx
        integer(c_int64_t), value :: count
        real(c_double), intent(in) :: x(3, count)
        real(c_double), intent(inout) :: y(1, count)
        character(kind=c_char), intent(inout) :: message(keel_plugin_message_size)
        real(c_double), parameter :: pi = acos(-1.0_c_double)

        evaluate = 0
        if (any(x(3, :) <= 0)) then
            call keel_set_message(message, "the length is not positive")
            evaluate = 1 ! Keel then asks for the points one by one
            return
        end if
        y(1, :) = pi**2*x(1, :)*x(2, :)/x(3, :)**2
    end function

    integer(c_int) function keel_plugin_version() bind(c)
        keel_plugin_version = keel_interface_version
    end function

    integer(c_int) function keel_plugin_open(plugin, argument, message) bind(c)
        type(keel_plugin), intent(inout) :: plugin
        character(kind=c_char), intent(in) :: argument(*)
        character(kind=c_char), intent(inout) :: message(keel_plugin_message_size)

        keel_plugin_open = 0
        if (argument(1) /= c_null_char) then
            call keel_set_message(message, "it takes no argument")
            keel_plugin_open = 1
        end if
        plugin%inputs = c_loc(inputs)
        plugin%outputs = c_loc(outputs)
        plugin%evaluate = c_funloc(evaluate)
        plugin%cost = keel_plugin_cost_small
    end function

end module
