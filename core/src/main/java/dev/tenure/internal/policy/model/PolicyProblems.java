package dev.tenure.internal.policy.model;

import dev.tenure.PolicyException;
import dev.tenure.TenureException;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.TableName;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Collects every mistake in the policies, so that they come in one report. */
public final class PolicyProblems {

    private final Set<String> found = new LinkedHashSet<>();
    private final Set<String> bearable = new HashSet<>();
    private final Map<String, TableName> unfit = new LinkedHashMap<>();
    private final Map<String, Link> requiredLinks = new LinkedHashMap<>();

    public void add(String problem) {
        found.add(problem);
    }

    public void add(String place, String problem) {
        add(place + ": " + problem);
    }

    /** Adds one that lets some purges fail and loses nothing, so that a policy which is in force can stay so. */
    public void addBearable(String place, String problem) {
        add(place, problem);
        bearable.add(place + ": " + problem);
    }

    /** Adds a bearable one about a foreign key that cannot be NULL, and that no policy takes along with its parent. */
    public void addRequiredLink(Link link, String place, String problem) {
        addBearable(place, problem);
        requiredLinks.put(place + ": " + problem, link);
    }

    /** The foreign key that each such problem is about. */
    public Map<String, Link> requiredLinks() {
        return Collections.unmodifiableMap(requiredLinks);
    }

    /** Adds one because of which a table, or a foreign key of it, cannot be policed. */
    public void addUnfit(TableName table, String place, String problem) {
        add(place, problem);
        unfit.put(place + ": " + problem, table);
    }

    public List<String> all() {
        return List.copyOf(found);
    }

    public boolean isBearable(String problem) {
        return bearable.contains(problem);
    }

    /** The table that each such problem is about. */
    public Map<String, TableName> unfit() {
        return Collections.unmodifiableMap(unfit);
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
        throwIfAny("");
    }

    /** Ends the report with advice that holds for all of its problems, unless that is empty. */
    public void throwIfAny(String advice) {
        if (!found.isEmpty()) {
            List<String> all = new ArrayList<>(found);
            all.set(all.size() - 1, (all.get(all.size() - 1) + "\n" + advice).strip());
            throw new PolicyException(all);
        }
    }

    /** Puts better words in the place of each problem that meets a test. */
    public void reword(Predicate<String> which, String better) {
        if (found.removeIf(which)) {
            add(better);
        }
    }
}
