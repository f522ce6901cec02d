<main><h1>Keywright</h1></main>
