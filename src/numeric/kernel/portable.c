/* The kernel for any processor, on the C library's functions. The others are tested against it. */
#define LANES 2
#include "numeric/kernel/table.h"

const keel_kernel keel_kernel_portable = KERNEL_TABLE("portable");
