from fmea_frames._cli.main import entry_point

entry_point()
