"""KiCad board files, versions 4 to 10, to and from board documents."""
