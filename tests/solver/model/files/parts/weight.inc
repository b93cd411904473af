@#define weight = 0.6
