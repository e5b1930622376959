//! Calls to the OpenMP and POSIX threads libraries in; calls to the runtime out.

use super::Work;
use super::expander::{Expander, bare, call, not_modelled, when};
use crate::ir::{
    Block, Callee, CompareOp, Construct, Expr, ExprKind, Loc, Stmt, StmtKind, Storage, Ty, VarId,
};
use crate::verdict::Result;

/// The runtime's functions whose answers differ from thread to thread.
pub const THREAD_QUERIES: [&str; 4] =
    ["lc_team_thread_num", "lc_team_team_num", "lc_team_self", "lc_team_local"];

const PREFIXES: &str = "omp_ pthread_ sem_ thrd_ mtx_ cnd_ tss_ atomic_ __atomic_ __sync_ __c11_atomic_ __cilkrts_ GOMP_ __kmpc_";
const NAMES: &str = "fork vfork clone call_once signal sigaction";

/// They change nothing that is modelled, and return 0.
const IDLE: &str = "omp_set_dynamic omp_get_dynamic omp_set_schedule omp_get_cancellation omp_get_num_devices \
    omp_get_default_device omp_set_default_device omp_get_initial_device omp_get_device_num omp_destroy_lock \
    omp_destroy_nest_lock pthread_mutex_destroy pthread_spin_destroy pthread_cond_destroy pthread_barrier_destroy \
    pthread_attr_init pthread_attr_destroy pthread_attr_setdetachstate pthread_attr_setstacksize pthread_attr_setscope \
    pthread_attr_setaffinity_np pthread_setaffinity_np pthread_setconcurrency pthread_detach pthread_yield";

/// `LC_LOCK_*` in the runtime.
const NESTS: i64 = 1;
const POSIX: i64 = 2;

const EBUSY: i128 = 16;

/// Whether a function with no body makes threads, orders them, or asks about them.
pub fn is_synchronisation(name: &str) -> bool {
    let is_clock = matches!(name, "omp_get_wtime" | "omp_get_wtick");
    !is_clock
        && (PREFIXES.split(' ').any(|prefix| name.starts_with(prefix))
            || NAMES.split(' ').any(|it| it == name))
}

impl Expander {
    pub fn library_call(
        &mut self,
        name: &str,
        args: &[Expr],
        result: Option<VarId>,
        loc: &Loc,
    ) -> Result<Block> {
        let mut out = Vec::new();
        let answer = match name.strip_prefix("omp_") {
            _ if IDLE.split_whitespace().any(|idle| idle == name) => Some(Expr::long(0, loc)),
            Some(rest) if !rest.contains("_lock") => self.query(rest, args, loc, &mut out),
            _ => self.synchronise(name, args, loc, &mut out),
        };
        let answer = answer.ok_or_else(|| not_modelled(format!("`{name}`"), loc))?;
        out.extend(result.map(|var| self.set(var, answer, loc)));
        Ok(out)
    }

    fn query(&mut self, name: &str, args: &[Expr], loc: &Loc, out: &mut Block) -> Option<Expr> {
        let function = match (name, args) {
            ("is_initial_device", []) => return Some(Expr::long(1, loc)),
            ("set_num_threads" | "set_nested" | "set_max_active_levels", [value]) => {
                out.push(call(&format!("lc_team_{name}"), [value.clone()], loc));
                return Some(Expr::long(0, loc));
            }
            ("in_parallel", []) => name,
            _ => name.strip_prefix("get_").filter(|_| args.is_empty())?,
        };
        let known =
            "in_parallel thread_num num_threads max_threads num_procs team_num num_teams level active_level";
        known
            .split(' ')
            .any(|it| it == function)
            .then(|| self.ask(&format!("lc_team_{function}"), [], loc, out))
    }

    fn synchronise(&mut self, name: &str, args: &[Expr], loc: &Loc, out: &mut Block) -> Option<Expr> {
        let (directive, long) = (bare(Construct::Barrier, name), |value| Expr::long(value, loc));
        let kind = if name == "pthread_create" { Work::PosixThread } else { Work::Nothing };
        let place = self.place(kind, &directive, loc, &[]);
        let flags = long(if name.contains("_nest_") {
            NESTS
        } else if name.starts_with("omp_") {
            0
        } else {
            POSIX
        });
        let plain = name.replace("_nest_", "_").replace("_with_hint", "").replace("_spin_", "_mutex_");
        let (function, args) = match (plain.as_str(), args.to_vec().as_slice()) {
            ("omp_init_lock" | "pthread_mutex_init" | "pthread_cond_init", [lock, ..]) => {
                ("lock_init", vec![lock.clone(), long(0)])
            }
            ("pthread_barrier_init", [barrier, _, count]) => {
                ("lock_init", vec![barrier.clone(), count.clone()])
            }
            ("omp_set_lock" | "pthread_mutex_lock", [lock]) => ("lock", vec![place, lock.clone(), flags]),
            ("omp_unset_lock" | "pthread_mutex_unlock", [lock]) => {
                ("unlock", vec![place, lock.clone(), flags])
            }
            ("pthread_cond_wait", [condition, mutex]) => {
                ("await", vec![place, condition.clone(), mutex.clone()])
            }
            ("pthread_cond_signal" | "pthread_cond_broadcast", [condition]) => {
                ("signal", vec![condition.clone()])
            }
            ("omp_test_lock", [lock]) => {
                return Some(self.ask("lc_team_try_lock", [place, lock.clone(), flags], loc, out));
            }
            ("pthread_mutex_trylock", [lock]) => {
                let taken = self.ask("lc_team_try_lock", [place, lock.clone(), flags], loc, out);
                let [free, busy] = [0, EBUSY].map(|code| Expr::int(code, Ty::INT, loc));
                return Some(Expr::select(taken, free, busy));
            }
            ("pthread_barrier_wait", [barrier]) => {
                return Some(self.ask("lc_team_meet", [place, barrier.clone()], loc, out));
            }
            ("pthread_self", []) => return Some(self.ask("lc_team_self", [], loc, out)),
            ("pthread_equal", [a, b]) => return Some(Expr::compare(CompareOp::Eq, a.clone(), b.clone())),
            ("pthread_create", [handle, _, start, argument]) => {
                let body = self.posix_thread(start, argument, loc, out);
                let value = self.ask("lc_team_spawn", [place, body], loc, out).convert(Ty::ULONG);
                out.push(Stmt::new(StmtKind::Store { address: handle.clone(), value }, loc));
                return Some(long(0));
            }
            ("pthread_exit", [value]) => {
                let value = self.hold("result", value.clone(), out);
                out.extend(self.retire(value, loc));
                return Some(long(0));
            }
            ("pthread_join", [handle, address]) => {
                out.push(call("lc_team_join", [place, handle.clone()], loc));
                let result = self.thread_result(loc);
                let store = Stmt::new(
                    StmtKind::Store { address: address.clone(), value: self.value(result, loc) },
                    loc,
                );
                out.extend((address.as_int() != Some(0)).then(|| when(address.clone(), vec![store], loc)));
                return Some(long(0));
            }
            _ => return None,
        };
        out.push(call(&format!("lc_team_{function}"), args, loc));
        Some(long(0))
    }

    /// The address of a function that calls `start` as a new thread does.
    fn posix_thread(&mut self, start: &Expr, argument: &Expr, loc: &Loc, out: &mut Block) -> Expr {
        let mut args = vec![self.hold("argument", argument.clone(), out)];
        let (callee, returns) = match start.kind {
            ExprKind::Function(id) => {
                let function = self.program.function(id);
                args = args
                    .into_iter()
                    .zip(&function.params)
                    .map(|(arg, &param)| arg.convert(self.program.var(param).ty()))
                    .collect();
                (Callee::Function(id), function.result == Ty::Pointer)
            }
            _ => (Callee::Indirect(self.hold("start", start.clone(), out)), true),
        };
        let mut work = Vec::new();
        let result = self.register("result", Ty::Pointer, loc, &mut work);
        work.push(self.set(result, Expr::int(0, Ty::Pointer, loc), loc));
        work.push(Stmt::new(StmtKind::Call { result: returns.then_some(result), callee, args }, loc));
        work.extend(self.retire(self.value(result, loc), loc));
        self.outline(&bare(Construct::Parallel, "pthread_create"), work, loc, out)
    }

    fn retire(&mut self, value: Expr, loc: &Loc) -> Block {
        let result = self.thread_result(loc);
        vec![call("lc_team_retire", [], loc), self.set(result, value, loc), call("lc_team_vanish", [], loc)]
    }

    fn thread_result(&mut self, loc: &Loc) -> VarId {
        *self.thread_result.get_or_insert_with(|| {
            let result = self.program.temporary("thread_result", Ty::Pointer, loc);
            self.program.var_mut(result).storage = Storage::Static;
            result
        })
    }
}
