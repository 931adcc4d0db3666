/** Seeded experiments that set measured probe counts beside what theory predicts. */
@NullMarked
package dev.quintab.bench.lab;

import org.jspecify.annotations.NullMarked;
