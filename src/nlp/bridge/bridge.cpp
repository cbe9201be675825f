// The two entry points that Rust calls. No exception leaves them.

#include <climits>

#include "IpAlgBuilder.hpp"
#include "IpIpoptApplication.hpp"
#include "IpStdAugSystemSolver.hpp"
#include "IpTNLPAdapter.hpp"
#include "IpTSymLinearSolver.hpp"
#include "blas.hpp"
#include "linear_solver.hpp"
#include "problem.hpp"

using namespace Ipopt;

namespace {

enum OptionCheck { ACCEPTED, UNKNOWN_NAME, INVALID_VALUE };

// Registering the options takes as long as a small solve, so each thread does it once.
SmartPtr<RegisteredOptions> registered_options() {
    thread_local SmartPtr<RegisteredOptions> registered;
    if (IsNull(registered)) {
        registered = new RegisteredOptions();
        IpoptApplication::RegisterAllIpoptOptions(registered);
    }
    return registered;
}

OptionCheck set_option(OptionsList& options, const Setting& setting) {
    const char* name = setting.name;
    const double number = setting.number;
    const SmartPtr<const RegisteredOption> option = registered_options()->GetOption(name);
    if (IsNull(option)) return UNKNOWN_NAME;
    if (option->Type() == OT_String) return options.SetStringValue(name, setting.text) ? ACCEPTED : INVALID_VALUE;
    if (!std::isfinite(number)) return INVALID_VALUE;
    if (option->Type() == OT_Number) return options.SetNumericValue(name, number) ? ACCEPTED : INVALID_VALUE;
    const bool whole = number == std::floor(number) && std::fabs(number) <= INT_MAX;
    return whole && options.SetIntegerValue(name, static_cast<int>(number)) ? ACCEPTED : INVALID_VALUE;
}

}  // namespace

extern "C" int epiopt_check_option(const Setting* setting) noexcept {
    try {
        OptionsList options(registered_options(), nullptr);
        return set_option(options, *setting);
    } catch (...) {
        return INVALID_VALUE;
    }
}

// Returns an ApplicationReturnStatus.
extern "C" int epiopt_optimize(const Callbacks* rust, const Setting* settings, int count) noexcept {
    try {
        has_avx2.store(rust->has_avx2, std::memory_order_relaxed);
        // IPOPT's log goes to stderr, since stdout may be carrying JSON.
        SmartPtr<Journalist> journalist = new Journalist();
        journalist->AddFileJournal("console", "stderr", J_NONE);
        SmartPtr<OptionsList> options = new OptionsList(registered_options(), journalist);
        for (int k = 0; k < count; ++k) {
            if (set_option(*options, settings[k]) != ACCEPTED) return Invalid_Option;
        }
        SmartPtr<IpoptApplication> ipopt = new IpoptApplication(registered_options(), options, journalist);
        // An empty name keeps it from reading an ipopt.opt in the working folder.
        const ApplicationReturnStatus initialised = ipopt->Initialize("");
        if (initialised != Solve_Succeeded) return initialised;

        SmartPtr<SymLinearSolver> solver = new TSymLinearSolver(new RustLinearSolver(*rust), nullptr);
        SmartPtr<AlgorithmBuilder> builder = new AlgorithmBuilder(new StdAugSystemSolver(*solver), "epiopt");
        SmartPtr<NLP> problem = new TNLPAdapter(new RustProblem(*rust), ConstPtr(journalist));
        return ipopt->OptimizeNLP(problem, builder);
    } catch (const std::bad_alloc&) {
        return Insufficient_Memory;
    } catch (...) {
        return Internal_Error;
    }
}
