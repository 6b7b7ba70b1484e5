"""`hammer.fit`: the values with which a run matches measured series."""
