version: "0.2.0"
description: "Battery fuel gauge: charge and health of 1 to 256 cells in series, from a datasheet. Fixed point, C99, no heap."
license: "Apache-2.0"
