/* The kernel for AVX2 with FMA. */
#include "numeric/kernel/kernel.h"

#ifdef KEEL_X86_KERNELS
#define LANES 4
#include "numeric/kernel/table.h"

const keel_kernel keel_kernel_avx2 = KERNEL_TABLE("avx2");
#endif
