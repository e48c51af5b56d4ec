package dev.tenure.internal.model;

import dev.tenure.PolicyException;
import dev.tenure.TenureException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/** Collects every mistake in the policies, so that they come in one report. */
public final class Problems {

    private final Set<String> found = new LinkedHashSet<>();

    public void add(String problem) {
        found.add(problem);
    }

    public void add(String place, String problem) {
        add(place + ": " + problem);
    }

    /** Runs a check that refuses by throwing, and notes its refusal. */
    public <T> Optional<T> attempt(String place, Supplier<T> check) {
        try {
            return Optional.ofNullable(check.get());
        } catch (TenureException refusal) {
            add(place, String.valueOf(refusal.getMessage()));
            return Optional.empty();
        }
    }

    public int count() {
        return found.size();
    }

    public void throwIfAny() {
        if (!found.isEmpty()) {
            throw new PolicyException(List.copyOf(found));
        }
    }
}
