"""From files to pairs: finding files, building windows, regridding and keeping extracts."""
