/**
 * Two-level perfect hashing for frozen indexes: {@code PerfectHash} has the functions, and {@code
 * PilotSearch} finds a one-byte pilot for each bucket. It may use {@code hash}.
 */
@NullMarked
package dev.quintab.core.perfect;

import org.jspecify.annotations.NullMarked;
