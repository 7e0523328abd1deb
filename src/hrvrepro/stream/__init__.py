"""The 2012 paper's chain on a stream of samples, with no files, sockets or plots."""
