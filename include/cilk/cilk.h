/* loopcheck itself knows cilk_spawn, cilk_sync, cilk_for and cilk_scope, so nothing needs defining. */
