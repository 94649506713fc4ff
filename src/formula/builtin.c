/* The table of built-in functions and constants. */
#include "formula/builtin.h"

#include <math.h>
#include <string.h>

static const keel_builtin builtins[] = {
    {"pi", "pi", "3.14159...", KEEL_NODE_CONSTANT, .constant = M_PI},
    {"e", "e", "2.71828..., the base of natural logarithms", KEEL_NODE_CONSTANT, .constant = M_E},
    {"if", "if(condition, a, b)", "a where the condition is not 0, else b", KEEL_NODE_SELECT},
    {"min", "min(a, b, ...)", "the least argument", KEEL_NODE_BINARY, KEEL_OP_MIN, true},
    {"max", "max(a, b, ...)", "the greatest argument", KEEL_NODE_BINARY, KEEL_OP_MAX, true},
    {"sum", "sum(a, b, ...)",
     "the sum of the arguments; also sum(w*x^2) of vectors, and sum(x[i] for i in 1..n)", KEEL_NODE_BINARY,
     KEEL_OP_ADD, true},
    {"prod", "prod(a, b, ...)", "the product of the arguments", KEEL_NODE_BINARY, KEEL_OP_MULTIPLY, true},
    {"mean", "mean(a, b, ...)", "the average of the arguments", KEEL_NODE_BINARY, KEEL_OP_ADD, true,
     .averages = true},
    {"and", "and(a, b, ...)", "1 if no argument is 0, else 0; also a and b", KEEL_NODE_BINARY, KEEL_OP_AND,
     true},
    {"or", "or(a, b, ...)", "1 if any argument is not 0, else 0; also a or b", KEEL_NODE_BINARY, KEEL_OP_OR,
     true},
    {"not", "not(x)", "1 if x is 0, else 0; also not x", KEEL_NODE_UNARY, KEEL_FN_NOT},
    {"abs", "abs(x)", "absolute value", KEEL_NODE_UNARY, KEEL_FN_ABS},
    {"sign", "sign(x)", "-1, 0 or 1", KEEL_NODE_UNARY, KEEL_FN_SIGN},
    {"floor", "floor(x)", "rounds down", KEEL_NODE_UNARY, KEEL_FN_FLOOR},
    {"ceil", "ceil(x)", "rounds up", KEEL_NODE_UNARY, KEEL_FN_CEIL},
    {"round", "round(x)", "the nearest whole number; halves go away from 0", KEEL_NODE_UNARY, KEEL_FN_ROUND},
    {"trunc", "trunc(x)", "rounds towards 0", KEEL_NODE_UNARY, KEEL_FN_TRUNC},
    {"mod", "mod(a, b)", "the remainder of a/b, with the sign of b", KEEL_NODE_BINARY, KEEL_OP_MOD},
    {"sqrt", "sqrt(x)", "square root", KEEL_NODE_UNARY, KEEL_FN_SQRT},
    {"cbrt", "cbrt(x)", "cube root, of negative numbers too", KEEL_NODE_UNARY, KEEL_FN_CBRT},
    {"pow", "pow(a, b)", "a^b", KEEL_NODE_BINARY, KEEL_OP_POWER},
    {"hypot", "hypot(a, b, ...)", "the root of the sum of squares", KEEL_NODE_BINARY, KEEL_OP_HYPOT, true},
    {"exp", "exp(x)", "e^x", KEEL_NODE_UNARY, KEEL_FN_EXP},
    {"expm1", "expm1(x)", "e^x - 1, accurate near 0", KEEL_NODE_UNARY, KEEL_FN_EXPM1},
    {"log", "log(x)", "natural logarithm", KEEL_NODE_UNARY, KEEL_FN_LOG},
    {"ln", "ln(x)", "natural logarithm", KEEL_NODE_UNARY, KEEL_FN_LOG},
    {"log10", "log10(x)", "logarithm to base 10", KEEL_NODE_UNARY, KEEL_FN_LOG10},
    {"log2", "log2(x)", "logarithm to base 2", KEEL_NODE_UNARY, KEEL_FN_LOG2},
    {"log1p", "log1p(x)", "log(1 + x), accurate near 0", KEEL_NODE_UNARY, KEEL_FN_LOG1P},
    {"sin", "sin(x)", "sine of x in radians", KEEL_NODE_UNARY, KEEL_FN_SIN},
    {"cos", "cos(x)", "cosine of x in radians", KEEL_NODE_UNARY, KEEL_FN_COS},
    {"tan", "tan(x)", "tangent of x in radians", KEEL_NODE_UNARY, KEEL_FN_TAN},
    {"asin", "asin(x)", "inverse sine, in radians", KEEL_NODE_UNARY, KEEL_FN_ASIN},
    {"acos", "acos(x)", "inverse cosine, in radians", KEEL_NODE_UNARY, KEEL_FN_ACOS},
    {"atan", "atan(x)", "inverse tangent, in radians", KEEL_NODE_UNARY, KEEL_FN_ATAN},
    {"atan2", "atan2(y, x)", "the angle of the point (x, y), from -pi to pi", KEEL_NODE_BINARY,
     KEEL_OP_ATAN2},
    {"sinh", "sinh(x)", "hyperbolic sine", KEEL_NODE_UNARY, KEEL_FN_SINH},
    {"cosh", "cosh(x)", "hyperbolic cosine", KEEL_NODE_UNARY, KEEL_FN_COSH},
    {"tanh", "tanh(x)", "hyperbolic tangent", KEEL_NODE_UNARY, KEEL_FN_TANH},
    {"asinh", "asinh(x)", "inverse hyperbolic sine", KEEL_NODE_UNARY, KEEL_FN_ASINH},
    {"acosh", "acosh(x)", "inverse hyperbolic cosine", KEEL_NODE_UNARY, KEEL_FN_ACOSH},
    {"atanh", "atanh(x)", "inverse hyperbolic tangent", KEEL_NODE_UNARY, KEEL_FN_ATANH},
    {"erf", "erf(x)", "error function", KEEL_NODE_UNARY, KEEL_FN_ERF},
    {"erfc", "erfc(x)", "1 - erf(x), accurate for large x", KEEL_NODE_UNARY, KEEL_FN_ERFC},
    {"gamma", "gamma(x)", "gamma function", KEEL_NODE_UNARY, KEEL_FN_GAMMA},
    {"lgamma", "lgamma(x)", "log(abs(gamma(x)))", KEEL_NODE_UNARY, KEEL_FN_LGAMMA},
    {"normal_pdf", "normal_pdf(u)", "standard normal density", KEEL_NODE_UNARY, KEEL_FN_NORMAL_PDF},
    {"normal_cdf", "normal_cdf(u)", "standard normal distribution function", KEEL_NODE_UNARY,
     KEEL_FN_NORMAL_CDF},
    {"normal_quantile", "normal_quantile(p)", "the inverse of normal_cdf", KEEL_NODE_UNARY,
     KEEL_FN_NORMAL_QUANTILE},
};
enum { BUILTIN_COUNT = sizeof builtins / sizeof *builtins };

/** What other programs call the same functions. */
static const struct {
    const char *alias, *name;
} aliases[] = {{"arcsin", "asin"},
               {"arccos", "acos"},
               {"arctan", "atan"},
               {"arctan2", "atan2"},
               {"arcsinh", "asinh"},
               {"arccosh", "acosh"},
               {"arctanh", "atanh"},
               {"fabs", "abs"},
               {"sgn", "sign"},
               {"power", "pow"},
               {"product", "prod"},
               {"average", "mean"},
               {"tgamma", "gamma"},
               {"lngamma", "lgamma"},
               {"normpdf", "normal_pdf"},
               {"normcdf", "normal_cdf"},
               {"norminv", "normal_quantile"}};

const keel_builtin *keel_builtin_function(const char *name)
{
    for (size_t i = 0; i < sizeof aliases / sizeof *aliases; i++)
        if (keel_same_word(name, aliases[i].alias)) name = aliases[i].name;
    for (size_t i = 0; i < BUILTIN_COUNT; i++)
        if (builtins[i].kind != KEEL_NODE_CONSTANT && keel_same_word(name, builtins[i].name))
            return &builtins[i];
    return NULL;
}

const keel_builtin *keel_builtin_constant(const char *name)
{
    /* Letter case counts for e: an undefined E is a forgotten modulus. */
    if (keel_same_word(name, "pi") || strcmp(name, "π") == 0) name = "pi";
    for (size_t i = 0; i < BUILTIN_COUNT; i++)
        if (builtins[i].kind == KEEL_NODE_CONSTANT && strcmp(name, builtins[i].name) == 0)
            return &builtins[i];
    return NULL;
}

void keel_builtin_offer_functions(keel_suggestion *suggestion)
{
    for (size_t i = 0; i < BUILTIN_COUNT; i++)
        if (builtins[i].kind != KEEL_NODE_CONSTANT) keel_suggestion_offer(suggestion, builtins[i].name);
}

bool keel_formula_function(size_t index, const char **name, const char **usage, const char **help)
{
    if (index >= BUILTIN_COUNT) return false;
    *name = builtins[index].name;
    *usage = builtins[index].usage;
    *help = builtins[index].help;
    return true;
}
