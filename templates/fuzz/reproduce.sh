#!/bin/sh
# Puts kernel.c through the compiler again. Exits with 1 while the failure lasts, and 0 once it is fixed.
cd "$(dirname "$0")" || exit 2
exec "${LOOPCHECK:-loopcheck}" {{ arguments }}
