"""What `./dev` and `pip install` need to build the package where no ROS is installed."""
