"""What every layer uses: arrays, checks of arguments, compiling, threads and text."""
