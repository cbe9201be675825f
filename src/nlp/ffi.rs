//! The calls between Rust and `bridge/`. No panic crosses them: one in a callback fails that and every
//! later callback, and is resumed once IPOPT has returned.

use std::any::Any;
use std::ffi::{CString, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::slice;

// Links the compiled IPOPT.
use ipopt_src as _;

use super::kkt::Factorisation;
use super::session::{Quantity, Session};
use super::{Point, SparseMatrix};

const INVALID_OPTION: i32 = -12;

#[repr(C)]
struct Setting {
    name: *const c_char,
    text: *const c_char,
    number: f64,
}

/// Owns what a [`Setting`] points to.
struct OwnedSetting {
    name: CString,
    text: CString,
    number: f64,
}

impl OwnedSetting {
    fn new(name: &str, value: &str) -> Option<Self> {
        let number = value.trim().parse().unwrap_or(f64::NAN);
        Some(Self { name: CString::new(name).ok()?, text: CString::new(value).ok()?, number })
    }

    fn borrow(&self) -> Setting {
        Setting { name: self.name.as_ptr(), text: self.text.as_ptr(), number: self.number }
    }
}

/// What the callbacks reach through their `context`.
struct Context<'s, 'a> {
    session: &'s mut Session<'a>,
    panic: Option<Box<dyn Any + Send>>,
}

#[repr(C)]
struct Pattern {
    count: c_int,
    row_starts: *const c_int,
    columns: *const c_int,
}

/// As in `bridge/callbacks.hpp`.
#[repr(C)]
struct Callbacks {
    context: *mut c_void,
    has_avx2: bool,
    variables: c_int,
    rows: c_int,
    variable_min: *const f64,
    variable_max: *const f64,
    row_min: *const f64,
    row_max: *const f64,
    jacobian: Pattern,
    hessian: Pattern,
    x: *mut f64,
    row_multipliers: *mut f64,
    lower_multipliers: *mut f64,
    upper_multipliers: *mut f64,
    evaluate: unsafe extern "C" fn(*mut c_void, c_int, *const f64, bool, *mut f64, c_int) -> bool,
    evaluate_hessian: unsafe extern "C" fn(*mut c_void, *const f64, bool, f64, *const f64, *mut f64) -> bool,
    proceed: unsafe extern "C" fn(*mut c_void, c_int) -> bool,
    analyse: unsafe extern "C" fn(*mut c_void, c_int, c_int, *const c_int, *const c_int) -> bool,
    factor: unsafe extern "C" fn(*mut c_void, *const f64, c_int, *mut c_int) -> c_int,
    solve: unsafe extern "C" fn(*mut c_void, *mut f64, c_int) -> bool,
    improve: unsafe extern "C" fn(*mut c_void) -> bool,
}

unsafe extern "C" {
    fn epiopt_check_option(setting: *const Setting) -> c_int;
    fn epiopt_optimize(callbacks: *const Callbacks, settings: *const Setting, count: c_int) -> c_int;
}

pub enum OptionCheck {
    Accepted,
    UnknownName,
    InvalidValue,
}

pub fn check_option(name: &str, value: &str) -> OptionCheck {
    let Some(setting) = OwnedSetting::new(name, value) else { return OptionCheck::InvalidValue };
    // SAFETY: the C strings outlive the call.
    match unsafe { epiopt_check_option(&setting.borrow()) } {
        0 => OptionCheck::Accepted,
        1 => OptionCheck::UnknownName,
        _ => OptionCheck::InvalidValue,
    }
}

/// Returns IPOPT's status. The vectors of `point` must be as long as the program needs.
pub fn optimize(session: &mut Session<'_>, point: &mut Point, settings: &[(String, String)]) -> i32 {
    let owned: Option<Vec<_>> = settings.iter().map(|(name, value)| OwnedSetting::new(name, value)).collect();
    let Some(owned) = owned else { return INVALID_OPTION };
    let settings: Vec<Setting> = owned.iter().map(OwnedSetting::borrow).collect();

    // Copies, since the callbacks borrow the program mutably while IPOPT holds these.
    let (variables, rows) = (session.nlp.variables().clone(), session.nlp.rows().clone());
    let copy = |matrix: &SparseMatrix| (matrix.proper_indptr().into_owned(), matrix.indices().to_vec());
    let (jacobian, hessian) = (copy(session.nlp.patterns().0), copy(session.nlp.patterns().1));
    let pattern = |(row_starts, columns): &(Vec<i32>, Vec<i32>)| Pattern {
        count: columns.len() as c_int,
        row_starts: row_starts.as_ptr(),
        columns: columns.as_ptr(),
    };
    assert!([&point.x, &point.lower, &point.upper].iter().all(|vector| vector.len() == variables.len()));
    assert!(point.rows.len() == rows.len() && jacobian.0.len() == rows.len() + 1);
    assert!(hessian.0.len() == variables.len() + 1);
    let mut context = Context { session, panic: None };
    let callbacks = Callbacks {
        context: (&raw mut context).cast(),
        has_avx2: has_avx2(),
        variables: variables.len() as c_int,
        rows: rows.len() as c_int,
        variable_min: variables.min.as_ptr(),
        variable_max: variables.max.as_ptr(),
        row_min: rows.min.as_ptr(),
        row_max: rows.max.as_ptr(),
        jacobian: pattern(&jacobian),
        hessian: pattern(&hessian),
        x: point.x.as_mut_ptr(),
        row_multipliers: point.rows.as_mut_ptr(),
        lower_multipliers: point.lower.as_mut_ptr(),
        upper_multipliers: point.upper.as_mut_ptr(),
        evaluate,
        evaluate_hessian,
        proceed,
        analyse,
        factor,
        solve,
        improve,
    };
    // SAFETY: every pointer outlives the call, and leads to as many elements as the counts say.
    let status = unsafe { epiopt_optimize(&callbacks, settings.as_ptr(), settings.len() as c_int) };
    context.panic.map_or(status, |payload| resume_unwind(payload))
}

fn has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

// SAFETY, for all that follows: `context` is the one that `optimize` made, which nothing else
// uses during the run, and IPOPT passes arrays of the lengths that the program declared.

unsafe fn with_session<T>(context: *mut c_void, action: impl FnOnce(&mut Session<'_>) -> T) -> Option<T> {
    let Context { session, panic } = unsafe { &mut *context.cast::<Context<'_, '_>>() };
    if panic.is_some() {
        return None;
    }
    catch_unwind(AssertUnwindSafe(|| action(session))).map_err(|payload| *panic = Some(payload)).ok()
}

/// IPOPT passes a null pointer for an empty array.
unsafe fn array<'a, T>(start: *const T, len: usize) -> &'a [T] {
    if len == 0 { &[] } else { unsafe { slice::from_raw_parts(start, len) } }
}

unsafe fn array_mut<'a>(start: *mut f64, len: usize) -> &'a mut [f64] {
    if len == 0 { &mut [] } else { unsafe { slice::from_raw_parts_mut(start, len) } }
}

unsafe extern "C" fn evaluate(
    context: *mut c_void,
    quantity: c_int,
    x: *const f64,
    moved: bool,
    values: *mut f64,
    count: c_int,
) -> bool {
    use Quantity::{Constraints, Gradient, Jacobian, Objective};
    unsafe {
        with_session(context, |session| {
            let x = array(x, session.nlp.variables().len());
            let quantity = [Objective, Constraints, Gradient, Jacobian][quantity as usize];
            session.evaluate(quantity, moved.then_some(x), array_mut(values, count as usize))
        }) == Some(true)
    }
}

unsafe extern "C" fn evaluate_hessian(
    context: *mut c_void,
    x: *const f64,
    moved: bool,
    objective_weight: f64,
    multipliers: *const f64,
    values: *mut f64,
) -> bool {
    unsafe {
        with_session(context, |session| {
            let x = array(x, session.nlp.variables().len());
            let multipliers = array(multipliers, session.nlp.rows().len());
            let values = array_mut(values, session.nlp.patterns().1.nnz());
            session.hessian(moved.then_some(x), objective_weight, multipliers, values)
        }) == Some(true)
    }
}

unsafe extern "C" fn proceed(context: *mut c_void, iteration: c_int) -> bool {
    unsafe { with_session(context, |session| session.proceed(iteration as usize)) == Some(true) }
}

unsafe extern "C" fn analyse(
    context: *mut c_void,
    size: c_int,
    count: c_int,
    rows: *const c_int,
    columns: *const c_int,
) -> bool {
    unsafe {
        let (rows, columns) = (array(rows, count as usize), array(columns, count as usize));
        with_session(context, |session| session.analyse(size as usize, rows, columns)).is_some()
    }
}

/// Returns a `Factored` of `bridge/callbacks.hpp`.
unsafe extern "C" fn factor(
    context: *mut c_void,
    values: *const f64,
    count: c_int,
    negative: *mut c_int,
) -> c_int {
    unsafe {
        match with_session(context, |session| session.factor(array(values, count as usize))).flatten() {
            Some(Factorisation::Regular { negative_eigenvalues }) => {
                *negative = negative_eigenvalues as c_int;
                0
            }
            Some(Factorisation::Singular) => 1,
            Some(Factorisation::Failed) | None => 2,
        }
    }
}

unsafe extern "C" fn solve(context: *mut c_void, right_side: *mut f64, size: c_int) -> bool {
    unsafe {
        with_session(context, |session| session.solve(array_mut(right_side, size as usize))) == Some(true)
    }
}

unsafe extern "C" fn improve(context: *mut c_void) -> bool {
    unsafe { with_session(context, |session| session.improve()) == Some(true) }
}
