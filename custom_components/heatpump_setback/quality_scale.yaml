# A self-assessment. Home Assistant awards a tier only to integrations in its own repository.
rules:
  # Bronze
  action-setup: done
  appropriate-polling:
    status: done
    comment: |
      Entities are followed by their state changes. The forecast is read hourly. A supplier's action
      is called once for each day's prices, and every half hour while those are not published.
  brands:
    status: done
    comment: The icon ships in the brand folder.
  common-modules: done
  config-flow: done
  config-flow-test-coverage: done
  dependency-transparency:
    status: done
    comment: The only requirement is numpy.
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: There are no conditions.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers:
    status: exempt
    comment: There are no triggers. The events are documented.
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure:
    status: done
    comment: |
      The flow checks that the thermostat exists, sets a room's temperature and has a mode that can
      be driven. It reads a price source once, and says what that gives.
  test-before-setup:
    status: exempt
    comment: |
      There is no connection to test, and set-up must not wait for the thermostat: an aux relay
      that a crash left on has to be switched off first.
  unique-config-entry: done

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable:
    status: done
    comment: |
      The climate entity is unavailable with the thermostat. The sensors stay, to say so.
  integration-owner:
    status: todo
    comment: The manifest names no code owner.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow:
    status: exempt
    comment: There are no credentials.
  test-coverage: done

  # Gold
  devices: done
  diagnostics:
    status: done
    comment: |
      Home Assistant appends repair issues unredacted, so their ids and stored texts name no entity.
  discovery:
    status: exempt
    comment: It wraps entities that the user chooses.
  discovery-update-info:
    status: exempt
    comment: There is no discovery.
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices:
    status: done
    comment: |
      docs/thermostats.md and docs/prices.md say what each was tested against. None was a real device
      or a live service.
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices:
    status: exempt
    comment: An entry has exactly one device.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default: done
  entity-translations: done
  exception-translations: done
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices:
    status: exempt
    comment: An entry has exactly one device, which goes with it.

  # Platinum
  async-dependency:
    status: exempt
    comment: No library does I/O. Training runs in the executor.
  inject-websession:
    status: exempt
    comment: It makes no HTTP requests.
  strict-typing: done
