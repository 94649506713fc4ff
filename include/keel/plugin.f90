! The plug-in interface for Fortran; plugin.h describes it. Compile this file along with the plug-in.
module keel_plugin_interface
    use, intrinsic :: iso_c_binding
    implicit none

    ! Fortran ignores case, so this cannot have the name of the function that returns it.
    integer(c_int), parameter :: keel_interface_version = 1
    integer, parameter :: keel_plugin_message_size = 512
    integer(c_int), parameter :: keel_plugin_cost_small = 0
    integer(c_int), parameter :: keel_plugin_cost_large = 1
    integer(c_int), parameter :: keel_plugin_cost_expensive = 2

    type, bind(c) :: keel_plugin
        type(c_ptr) :: inputs, outputs
        type(c_funptr) :: evaluate, close
        type(c_ptr) :: context
        real(c_double) :: precision
        integer(c_int) :: cost, has_gradient
    end type

contains

    ! Says why a call failed.
    subroutine keel_set_message(message, text)
        character(kind=c_char), intent(inout) :: message(keel_plugin_message_size)
        character(*), intent(in) :: text
        integer :: i, length

        length = min(len_trim(text), keel_plugin_message_size - 1)
        message(1:length) = [(text(i:i), i=1, length)]
        message(length + 1) = c_null_char
    end subroutine

end module
