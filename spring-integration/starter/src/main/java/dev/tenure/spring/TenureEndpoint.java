package dev.tenure.spring;

import dev.tenure.TenureException;
import java.util.Map;
import java.util.TreeMap;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** The actuator's endpoint. It shows what {@code tenure status --json} prints, for each unit: policies and counts, and no value of any row. */
@Endpoint(id = "tenure", defaultAccess = org.springframework.boot.actuate.endpoint.Access.READ_ONLY)
final class TenureEndpoint {

    private final MonitoredUnits units;

    TenureEndpoint(MonitoredUnits units) {
        this.units = units;
    }

    @ReadOperation
    public Map<String, Object> status() {

        Map<String, Object> byUnit = new TreeMap<>();
        for (MonitoredUnit unit : units.all()) {
            try {
                unit.status().ifPresent(status -> byUnit.put(unit.name(), status.plain()));
            } catch (TenureException e) {
                byUnit.put(unit.name(), Map.of("error", String.valueOf(e.getMessage())));
            }
        }
        return Map.of("units", byUnit);
    }
}
