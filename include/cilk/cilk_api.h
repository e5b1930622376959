/* The queries of the OpenCilk runtime. */
unsigned __cilkrts_get_nworkers(void);
unsigned __cilkrts_get_worker_number(void);
