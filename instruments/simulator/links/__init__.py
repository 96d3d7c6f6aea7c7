"""The ways in which the simulator is reached: a bare socket, VXI-11 and HiSLIP."""
