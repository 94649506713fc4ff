/* Exact gradients by reverse differentiation (Griewank and Walther, 2008). A step passes its adjoint on only
 * if both it and the partial derivative are not zero: an infinite slope then does no harm where it has no
 * effect. */
#include <math.h>
#include <string.h>

#include "formula/program.h"
#include "formula/table.h"
#include "numeric/normal.h"

/** By reflection, recurrence and the asymptotic series (Abramowitz and Stegun, 1964, section 6.3). */
static double digamma(double x)
{
    static const double series[] = {1.0 / 12, -1.0 / 120, 1.0 / 252, -1.0 / 240, 1.0 / 132, -691.0 / 32760};
    const double large = 12;
    double shift = 0;
    if (x <= 0) {
        shift = -M_PI / tan(M_PI * (x - round(x)));
        x = 1 - x;
    }
    while (x < large) {
        shift -= 1 / x;
        x += 1;
    }
    double sum = 0;
    for (size_t k = sizeof series / sizeof *series; k-- > 0;) sum = (sum + series[k]) / (x * x);
    return shift + log(x) - 0.5 / x - sum;
}

/** The slope at x of a function whose value there is y. */
static double unary_slope(keel_unary function, double x, double y)
{
    /* clang-format off */
    switch (function) {
    case KEEL_FN_NEGATE: return -1;
    case KEEL_FN_ABS: return x < 0 ? -1 : 1;
    case KEEL_FN_SQRT: return 0.5 / fabs(y);
    case KEEL_FN_CBRT: return 1 / (3 * y * y);
    case KEEL_FN_EXP: return y;
    case KEEL_FN_EXPM1: return exp(x);
    case KEEL_FN_LOG: return 1 / x;
    case KEEL_FN_LOG1P: return 1 / (1 + x);
    case KEEL_FN_LOG2: return M_LOG2E / x;
    case KEEL_FN_LOG10: return M_LOG10E / x;
    case KEEL_FN_SIN: return cos(x);
    case KEEL_FN_COS: return -sin(x);
    case KEEL_FN_TAN: return 1 + y * y;
    case KEEL_FN_ASIN: return 1 / sqrt((1 - x) * (1 + x));
    case KEEL_FN_ACOS: return -1 / sqrt((1 - x) * (1 + x));
    case KEEL_FN_ATAN: return 1 / (1 + x * x);
    case KEEL_FN_SINH: return cosh(x);
    case KEEL_FN_COSH: return sinh(x);
    case KEEL_FN_TANH: return 1 / (cosh(x) * cosh(x));
    case KEEL_FN_ASINH: return 1 / hypot(1, x);
    case KEEL_FN_ACOSH: return 1 / (sqrt(x - 1) * sqrt(x + 1));
    case KEEL_FN_ATANH: return 1 / ((1 - x) * (1 + x));
    case KEEL_FN_ERF: return M_2_SQRTPI * exp(-x * x);
    case KEEL_FN_ERFC: return -M_2_SQRTPI * exp(-x * x);
    case KEEL_FN_GAMMA: return y * digamma(x);
    case KEEL_FN_LGAMMA: return digamma(x);
    case KEEL_FN_NORMAL_PDF: return -x * y;
    case KEEL_FN_NORMAL_CDF: return keel_normal_pdf(x);
    case KEEL_FN_NORMAL_LOG_CDF: return keel_normal_pdf(0) * exp(-0.5 * x * x - y);
    case KEEL_FN_NORMAL_QUANTILE: return 1 / keel_normal_pdf(y);
    default: return 0; /* staircases */
    }
    /* clang-format on */
}

typedef struct {
    double by[3]; /* each operand */
} slopes;

/** The slopes at (a, b) of an operation whose value there is y. At a tie, min and max follow `a`. */
static slopes binary_slopes(keel_binary operation, double a, double b, double y)
{
    switch (operation) {
    case KEEL_OP_ADD:
        return (slopes){{1, 1}};
    case KEEL_OP_SUBTRACT:
        return (slopes){{1, -1}};
    case KEEL_OP_MULTIPLY:
        return (slopes){{b, a}};
    case KEEL_OP_DIVIDE:
        return (slopes){{1 / b, -y / b}};
    case KEEL_OP_POWER:
        return (slopes){{b == 0 ? 0 : b * pow(a, b - 1), y == 0 ? 0 : y * log(a)}};
    case KEEL_OP_MIN:
    case KEEL_OP_MAX:
        return (slopes){{y == a, y != a}};
    case KEEL_OP_MOD:
        return (slopes){{1, round((y - a) / b)}};
    case KEEL_OP_HYPOT:
        return y == 0 ? (slopes){{M_SQRT1_2, M_SQRT1_2}} : (slopes){{a / y, b / y}};
    case KEEL_OP_ATAN2: {
        const double radius = hypot(a, b);
        return (slopes){{b / radius / radius, -a / radius / radius}};
    }
    default:
        return (slopes){{0}}; /* comparisons and logic */
    }
}

static slopes slopes_of(const keel_program *program, size_t position)
{
    const keel_node *step = &program->steps[position];
    const double first = program->values[step->operands[0]];
    const double value = program->values[position];
    if (step->kind == KEEL_NODE_UNARY)
        return (slopes){{unary_slope((keel_unary)step->operation, first, value)}};
    if (step->kind == KEEL_NODE_SELECT) return (slopes){{0, first != 0, first == 0}};
    const double second = program->values[step->operands[1]];
    if (step->operation != KEEL_OP_TABLE)
        return binary_slopes((keel_binary)step->operation, first, second, value);
    slopes partial = {{0}};
    keel_table_slopes(program->tables[step->operands[2]], first, second, partial.by);
    return partial;
}

typedef struct {
    keel_program *program;
    double *gradient;
    size_t pending_count;
} reverse_sweep;

static inline void add_adjoint(reverse_sweep *sweep, size_t position, double amount)
{
    keel_program *program = sweep->program;
    const keel_node *step = &program->steps[position];
    if (step->kind == KEEL_NODE_SYMBOL) sweep->gradient[step->symbol] += amount;
    if (keel_node_arity(step) == 0) return;
    uint64_t *word = &program->pending[position / KEEL_PENDING_BITS];
    const uint64_t bit = UINT64_C(1) << (position % KEEL_PENDING_BITS);
    sweep->pending_count += !(*word & bit);
    *word |= bit;
    program->adjoints[position] += amount;
}

static void pass_on(reverse_sweep *sweep, size_t position)
{
    keel_program *program = sweep->program;
    const double adjoint = program->adjoints[position];
    program->adjoints[position] = 0;
    if (adjoint == 0) return;
    const keel_node *step = &program->steps[position];
    const slopes partial = slopes_of(program, position);
    for (int k = 0; k < keel_node_arity(step); k++)
        if (partial.by[k] != 0) add_adjoint(sweep, (size_t)step->operands[k], adjoint * partial.by[k]);
}

/** Visits only the steps that this output depends on, last first. */
static void add_gradient(keel_program *program, size_t output, double *gradient)
{
    reverse_sweep sweep = {.program = program, .gradient = gradient};
    add_adjoint(&sweep, output, 1);
    for (size_t word = output / KEEL_PENDING_BITS; sweep.pending_count > 0; sweep.pending_count--) {
        while (program->pending[word] == 0) word--;
        const int bit = KEEL_PENDING_BITS - 1 - __builtin_clzll(program->pending[word]);
        program->pending[word] &= ~(UINT64_C(1) << bit);
        pass_on(&sweep, word * KEEL_PENDING_BITS + (size_t)bit);
    }
}

void keel_program_differentiate(keel_program *program, const double *point, size_t symbol_count,
                                double *values, double *jacobian)
{
    for (size_t i = 0; i < program->step_count; i++)
        if (program->steps[i].kind == KEEL_NODE_SYMBOL) program->values[i] = point[program->steps[i].symbol];
    keel_program_evaluate_point(program);
    for (size_t k = 0; k < program->output_count; k++) {
        values[k] = program->values[program->outputs[k]];
        if (!jacobian) continue;
        double *gradient = jacobian + k * symbol_count;
        if (isnan(values[k])) {
            for (size_t s = 0; s < symbol_count; s++) gradient[s] = NAN;
        } else {
            memset(gradient, 0, symbol_count * sizeof *gradient);
            add_gradient(program, (size_t)program->outputs[k], gradient);
        }
    }
}
