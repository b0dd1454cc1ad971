"""Running a bundle on a device: the control loop, verify and bench."""
