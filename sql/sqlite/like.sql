iif(glob(replace(replace(replace(replace(replace(<b>, '[', '[[]'), '*', '[*]'), '?', '[?]'), '%', '*'), '_', '?'), <a>), 'true', 'false')
