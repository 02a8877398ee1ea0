/* Goes before mingw-w64's header of this name, for a C source that says `static __forceinline`. */
#include_next <_mingw.h>

#undef __forceinline
#define __forceinline static __inline__ __attribute__((__always_inline__))

/* winnt.h declares these before it makes them inline, so every object would define them. */
#ifndef ADAPTED_STATIC_FIBERS
#define ADAPTED_STATIC_FIBERS
static struct _TEB *NtCurrentTeb(void);
static void *GetCurrentFiber(void);
static void *GetFiberData(void);
#endif
