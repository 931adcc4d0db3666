/** The JMH benchmarks, and what runs and reports them. */
@NullMarked
package dev.quintab.bench.speed;

import org.jspecify.annotations.NullMarked;
