"""Pin-level models of the parts around the FPGA. Each checks its datasheet."""
