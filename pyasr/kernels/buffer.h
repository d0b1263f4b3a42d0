// A vector whose new items are left as they are found, for loops that make room first and then write.
#pragma once
#include <vector>

template <typename T>
struct Uninitialised : std::allocator<T> {
    template <typename U>
    struct rebind {
        using other = Uninitialised<U>;
    };
    void construct(T* place) { new (place) T; }
};

template <typename T>
struct Buffer : std::vector<T, Uninitialised<T>> {
    // The items, of which there are then at least `count`.
    T* at_least(std::size_t count) {
        if (this->size() < count) this->resize(count);
        return this->data();
    }
};

// Writes first, first + step and so on, with a few vector stores.
template <typename T>
inline void write_eight(T* place, T first, T step) {
    typedef T Lanes __attribute__((vector_size(16), aligned(sizeof(T)), may_alias));
    constexpr int width = sizeof(Lanes) / sizeof(T);
    Lanes values;
    for (int lane = 0; lane < width; lane++) values[lane] = lane * step;
    for (int done = 0; done < 8; done += width) *(Lanes*)(place + done) = values + first + T(done * step);
}
