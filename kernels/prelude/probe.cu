// The smallest useful kernel: a GPU counts as working once it has compiled and run this.
#include "prelude/prelude.h"

// One thread per item. The struct shows that arguments by value arrive whole and in order.
extern "C" __global__ void count_up(
    int count,
    Point offset,
    int* numbers)  // [count], written
{
    THREAD_PER_ITEM(i, count);
    numbers[i] = i + offset.y - offset.x;
}
