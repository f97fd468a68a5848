"""What kernels share: their compiler and cache, bit operations, threads and random streams."""
