"""A strict MELFA controller. Each layer answers its commands in methods named `do_<command>`."""
