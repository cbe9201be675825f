// What IPOPT calls in Rust. `ffi.rs` declares the same layout.
#pragma once

enum Quantity { OBJECTIVE, CONSTRAINTS, GRADIENT, JACOBIAN };
enum Factored { FACTORED, SINGULAR, FAILED };

// An option's value comes as text and as a number, NaN if it is none: `strtod` would follow the locale.
struct Setting {
    const char* name;
    const char* text;
    double number;
};

struct Pattern {
    int count;
    const int* row_starts;
    const int* columns;
};

struct Callbacks {
    void* context;
    bool has_avx2;
    int variables;
    int rows;
    const double* variable_min;
    const double* variable_max;
    const double* row_min;
    const double* row_max;
    Pattern jacobian;
    Pattern hessian;
    // The starting point on entry, and the last iterate on return.
    double* x;
    double* row_multipliers;
    double* lower_multipliers;
    double* upper_multipliers;
    bool (*evaluate)(void* context, int quantity, const double* x, bool moved, double* values, int count);
    bool (*evaluate_hessian)(void* context, const double* x, bool moved, double objective_weight,
                             const double* multipliers, double* values);
    bool (*proceed)(void* context, int iteration);
    bool (*analyse)(void* context, int size, int count, const int* rows, const int* columns);
    int (*factor)(void* context, const double* values, int count, int* negative_eigenvalues);
    bool (*solve)(void* context, double* right_side, int size);
    bool (*improve)(void* context);
};
