"""The hot loops, compiled. They see plain float64 arrays and know nothing of labels."""
