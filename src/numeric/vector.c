/* Chooses the kernel, and passes the array functions on to it. */
#include "numeric/vector.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/text.h"
#include "numeric/kernel/kernel.h"

const keel_kernel *keel_kernel_find(const char *name)
{
#ifdef KEEL_X86_KERNELS
    if (keel_same_word(name, "avx512") && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq"))
        return &keel_kernel_avx512;
    if (keel_same_word(name, "avx2") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &keel_kernel_avx2;
#endif
    return keel_same_word(name, "portable") ? &keel_kernel_portable : NULL;
}

static const keel_kernel *widest_kernel(void)
{
    const keel_kernel *kernel = keel_kernel_find("avx512");
    if (!kernel) kernel = keel_kernel_find("avx2");
    return kernel ? kernel : &keel_kernel_portable;
}

const keel_kernel *keel_kernel_in_use(void)
{
    /* Set once, and to the same value by any thread that gets here first. */
    static _Atomic(const keel_kernel *) chosen;
    const keel_kernel *kernel = atomic_load_explicit(&chosen, memory_order_relaxed);
    if (kernel) return kernel;
    const char *wanted = getenv("KEEL_KERNEL");
    if (wanted) kernel = keel_kernel_find(wanted);
    if (!kernel) kernel = widest_kernel();
    atomic_store_explicit(&chosen, kernel, memory_order_relaxed);
    return kernel;
}

const char *keel_kernel_name(void)
{
    return keel_kernel_in_use()->name;
}

keel_status keel_kernel_check(keel_error *err)
{
    const char *wanted = getenv("KEEL_KERNEL");
    if (!wanted || !*wanted || keel_kernel_find(wanted)) return KEEL_OK;
    return keel_fail(
        err, KEEL_ERR_INPUT,
        "KEEL_KERNEL is '%s', which is not a kernel that this processor runs; unset it, or give portable%s%s",
        wanted, keel_kernel_find("avx2") ? " or avx2" : "", keel_kernel_find("avx512") ? " or avx512" : "");
}

void keel_vector_unary(keel_unary function, size_t count, const double *x, double *out)
{
    keel_kernel_in_use()->unary(function, count, x, out);
}

void keel_vector_binary(keel_binary operation, size_t count, const double *a, const double *b, double *out)
{
    keel_kernel_in_use()->binary(operation, count, (keel_operand){a, false}, (keel_operand){b, false}, out);
}

void keel_vector_binary_right(keel_binary operation, size_t count, const double *a, double b, double *out)
{
    keel_kernel_in_use()->binary(operation, count, (keel_operand){a, false}, (keel_operand){&b, true}, out);
}

void keel_vector_binary_left(keel_binary operation, size_t count, double a, const double *b, double *out)
{
    keel_kernel_in_use()->binary(operation, count, (keel_operand){&a, true}, (keel_operand){b, false}, out);
}

void keel_vector_affine(size_t count, double offset, double scale, const double *x, double *out)
{
    keel_kernel_in_use()->affine(count, offset, scale, x, out);
}

void keel_vector_combine(size_t count, size_t terms, const double *weights, const double *x, size_t stride,
                         double *out)
{
    keel_kernel_in_use()->combine(count, terms, weights, x, stride, out);
}

void keel_vector_select(size_t count, const double *condition, const double *a, const double *b, double *out)
{
    keel_kernel_in_use()->select(count, condition, a, b, out);
}

size_t keel_vector_count_at_most(size_t count, const double *x, double bound, size_t *undefined)
{
    return keel_kernel_in_use()->count_at_most(count, x, bound, undefined);
}

void keel_archimedean_condition(const keel_archimedean_step *step, size_t count, const double *in,
                                double *state, double *out)
{
    keel_kernel_in_use()->archimedean(step, count, in, state, out);
}
