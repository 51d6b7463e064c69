"""From a problem and a state to the kernel's arrays."""
