package example;

import dev.tenure.spring.PurgeEvent;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/** A cache that follows purges. */
@Component
class CustomerNames {
    final Map<Object, String> cache = new ConcurrentHashMap<>();

    // region listener
    @EventListener
    void forget(PurgeEvent event) {
        if (event.concerns(Customer.class)) {
            event.ids().forEach(cache::remove);
        }
    }
    // endregion
}
