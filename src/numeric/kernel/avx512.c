/* The kernel for AVX-512 (F and DQ). */
#include "numeric/kernel/kernel.h"

#ifdef KEEL_X86_KERNELS
#define LANES 8
#include "numeric/kernel/table.h"

const keel_kernel keel_kernel_avx512 = KERNEL_TABLE("avx512");
#endif
