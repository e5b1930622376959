// run: races % --function phases
// verdict: verified
// run: races % --function one_barrier
// verdict: wrong
// says: race on `cells`
// run: races % --function signalled
// verdict: verified
// run: races % --function unjoined
// verdict: wrong
// says: never joined
// run: races % --function semaphore
// verdict: inconclusive
// says: `sem_post` is not modelled
#include <pthread.h>
#include <semaphore.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static long counter, cells[2], ready;

static void both(void *(*work)(void *))
{
  pthread_t threads[2];
  pthread_barrier_init(&barrier, 0, 2);
  for (long t = 0; t < 2; t++)
    pthread_create(&threads[t], 0, work, (void *)t);
  for (int t = 0; t < 2; t++)
    pthread_join(threads[t], 0);
}

static void *exchange(void *me)
{
  for (int round = 0; round < 3; round++) {
    cells[(long)me] = round;
    pthread_barrier_wait(&barrier);
    pthread_mutex_lock(&mutex);
    counter += cells[1 - (long)me];
    pthread_mutex_unlock(&mutex);
    pthread_barrier_wait(&barrier);
  }
  return 0;
}

long phases(void) { return both(exchange), counter; }

static void *hurry(void *me)
{
  for (int round = 0; round < 3; round++) {
    cells[(long)me] = round;
    pthread_barrier_wait(&barrier);
    pthread_mutex_lock(&mutex);
    counter += cells[1 - (long)me];
    pthread_mutex_unlock(&mutex);
  }
  return 0;
}

long one_barrier(void) { return both(hurry), counter; }

static void *hand_over(void *me)
{
  if (me)
    counter = 1;
  pthread_mutex_lock(&mutex);
  if (me) {
    ready = 1;
    pthread_cond_signal(&changed);
  }
  while (!ready)
    pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
  if (!me)
    counter++;
  pthread_exit(0);
}

long signalled(void) { return ready = 0, both(hand_over), counter; }

static void *fill(void *cell)
{
  *(double *)cell = 1;
  return 0;
}

void unjoined(double x[1])
{
  pthread_t thread;
  pthread_create(&thread, 0, fill, x);
}

void semaphore(double x[1])
{
  static sem_t posted;
  sem_post(&posted);
  x[0] = 1;
}
