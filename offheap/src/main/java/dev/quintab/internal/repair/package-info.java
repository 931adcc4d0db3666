/**
 * Checks and mends stored indexes. {@code Verifier} checks a stored index, and {@code Salvage}
 * copies what can be saved of a damaged one. Neither changes the original.
 */
@NullMarked
package dev.quintab.internal.repair;

import org.jspecify.annotations.NullMarked;
