/* Gathers the functions of one instruction set into a keel_kernel. */
#ifndef KEEL_NUMERIC_KERNEL_TABLE_H
#define KEEL_NUMERIC_KERNEL_TABLE_H

#include "numeric/kernel/archimedean.h"
#include "numeric/kernel/draws.h"
#include "numeric/kernel/elementwise.h"

#define KERNEL_TABLE(label)                                                                                  \
    {                                                                                                        \
        .name = (label), .unary = apply_unary, .binary = apply_binary, .affine = apply_affine,               \
        .combine = apply_combine, .select = apply_select, .count_at_most = count_at_most, .draw = draw,      \
        .archimedean = archimedean                                                                           \
    }

#endif
