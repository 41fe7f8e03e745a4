// What the scheduler tells a kernel about the CUDA thread that it runs as.

struct Triple { unsigned x, y, z; };

struct CudaThread {
    Triple index, block, block_size, grid_size;
    void (*barrier)(CudaThread*);
    void* (*block_memory)(CudaThread*, const void* variable, unsigned long size);
    void* team;
    int rank;
    unsigned (*shuffle)(CudaThread*, unsigned members, unsigned value, int apart);
};

