"""What runs on the device, and its training. Adding one takes a module and a line in `registry`."""
