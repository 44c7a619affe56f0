load_from:
  - python_module:
      module_name: loadworth.orchestration.definitions
      location_name: loadworth
