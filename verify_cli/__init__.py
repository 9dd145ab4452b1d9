"""The nwpverify command. Modules import what is slow inside each command, so that --help answers at once."""
