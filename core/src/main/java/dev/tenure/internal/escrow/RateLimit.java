package dev.tenure.internal.escrow;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;

/** Allows each caller so many requests a minute. */
final class RateLimit {
    /** Beyond so many callers in one minute new ones are refused, which bounds the memory. */
    private static final int MOST_CALLERS = 10_000;

    private final int perMinute;
    private final Supplier<Duration> uptime;
    private final Map<String, Integer> counts = new HashMap<>();
    private long minute;

    RateLimit(int perMinute, Supplier<Duration> uptime) {
        this.perMinute = perMinute;
        this.uptime = uptime;
    }

    synchronized boolean allows(String caller) {
        long now = uptime.get().toMinutes();
        if (now != minute) {
            minute = now;
            counts.clear();
        }
        int count = counts.getOrDefault(caller, 0);
        if (count >= perMinute || (count == 0 && counts.size() >= MOST_CALLERS)) {
            return false;
        }
        counts.put(caller, count + 1);
        return true;
    }
}
